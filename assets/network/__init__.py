"""The supply network as it stands in a planning month: materials, stock, contracts, prices and lanes."""
