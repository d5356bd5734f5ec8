"""Data-generating models: one module for each paper, whose simulation section they follow."""

from marksurv.simulation.models.marked_failures import MarkedFailures

AnyModel = MarkedFailures
