"""Stocks, seasons, file reading and catch preparation."""

from stockbook.data.stock import Stock

__all__ = ["Stock"]
