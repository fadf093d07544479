"""Readers for the tables, workbooks and MATPOWER cases that users have."""
