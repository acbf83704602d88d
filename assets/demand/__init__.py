"""From the history of issues to a month's scenarios, means and bounds."""
