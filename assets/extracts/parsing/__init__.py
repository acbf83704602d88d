"""From a grid to typed columns: headers, vocabulary, furniture, dates and numbers."""
