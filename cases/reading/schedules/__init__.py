"""Dispatches and on/off tables: a value for each unit of a case in each period."""
