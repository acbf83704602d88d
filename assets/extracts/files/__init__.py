"""From bytes to a grid: finding files, containers, encodings and databases."""
