"""Questions asked of a case that leave its plans alone: the backtest, the sweep and the paper's experiments."""
