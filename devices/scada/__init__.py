"""A Modbus server that answers from the database, for a SCADA or building system. It never touches a bus."""
