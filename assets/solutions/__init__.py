"""From a month's derived tables to stored, verified plans."""
