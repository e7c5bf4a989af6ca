"""Stocks, seasons, file reading and catch preparation."""

from stockbook.data.reading.seasons import read_seasons
from stockbook.data.reading.stocks import read_stock, read_stocks
from stockbook.data.reading.tables import read_table
from stockbook.data.seasons import Seasons
from stockbook.data.stock import Stock

__all__ = ["Seasons", "Stock", "read_seasons", "read_stock", "read_stocks", "read_table"]
