"""What is decided and under which rules: the need, the instance in well-sized units, and the Pyomo formulation."""
