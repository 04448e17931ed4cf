"""Setting a range up: what the terminal and the page of `echorange bench` both stand on."""
