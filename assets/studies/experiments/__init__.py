"""The source paper's Table 3 and Figures 1 and 2, each with and without stock-first."""
