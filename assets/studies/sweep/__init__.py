"""What-ifs: one month planned under many variations, apart from the published plans."""
