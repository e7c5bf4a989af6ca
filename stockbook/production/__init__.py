"""Surplus-production models."""

from stockbook.production.bayes import bayes_fox, bayes_production
