"""`and-surrogate`: AnD searches a model of the results, and only the most promising designs are simulated."""

from and_server.core.surrogate.algorithm import SurrogateAnD

__all__ = ["SurrogateAnD"]
