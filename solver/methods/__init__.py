"""Finding a plan and its bound: the direct search and Benders, with pricing, cuts and the warm program."""
