"""Does the paper hold? Its numbers against noise draws, its claims, and its theory."""
