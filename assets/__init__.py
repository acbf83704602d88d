"""The data, a subpackage for each stage: extracts, demand and network, solutions, published."""
