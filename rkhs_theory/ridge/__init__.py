"""How a function is estimated: solvers and the choice of penalty."""
