"""More than one process: units, their supervisor, their regrouping, and the standby.

Units speak to one another over their consoles' ports. No order ever goes that way.
"""
