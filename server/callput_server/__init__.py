"""The callput exchange server. Internal: any name here may change in any release."""
