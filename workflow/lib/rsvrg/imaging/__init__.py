"""The methods on a scan: in blocks against CGLS, and with an operator learned from examples."""
