"""Each way in or out, a folder apiece on the interface in `edge`; and the desk for commands."""
