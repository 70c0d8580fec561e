"""Holiday files in and out: CSV, TSV, XLSX, XLS, ODS and ICS. No Django here."""
