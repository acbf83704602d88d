"""What to do besides placing the orders: what runs out, what to chase or cancel, and what lies idle."""
