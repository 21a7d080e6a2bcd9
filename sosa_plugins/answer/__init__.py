"""The answer: its point, value and interval. `answer_summary` shows one, for adapters."""

from sosa_plugins.answer.summary import answer_summary

__all__ = ["answer_summary"]
