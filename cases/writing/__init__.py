"""Writers for result tables and case folders. No file is ever left half written."""
