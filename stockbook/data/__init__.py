"""Stocks, seasons, file reading and catch preparation."""

from stockbook.data.season_reading.reader import read_seasons
from stockbook.data.seasons import Seasons
from stockbook.data.stock import Stock
from stockbook.data.stock_reading.reader import read_stock, read_stocks
from stockbook.data.table_reading import read_table
from stockbook.reading.report import reading_report

__all__ = [
    "Seasons",
    "Stock",
    "read_seasons",
    "read_stock",
    "read_stocks",
    "read_table",
    "reading_report",
]
