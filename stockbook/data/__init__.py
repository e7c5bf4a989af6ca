"""Stocks, seasons, file reading and catch preparation."""

from stockbook.data.reading.stocks import read_stock, read_stocks
from stockbook.data.reading.tables import read_table
from stockbook.data.stock import Stock

__all__ = ["Stock", "read_stock", "read_stocks", "read_table"]
