"""Built-in problems, their reference fronts, and the measures that score a result."""

from and_server.problems.catalogue import MAX_OBJECTIVES, MAX_VARIABLES, PROBLEM_NAMES, get_problem
from and_server.problems.problem import Problem, Score

__all__ = ["MAX_OBJECTIVES", "MAX_VARIABLES", "PROBLEM_NAMES", "Problem", "Score", "get_problem"]
