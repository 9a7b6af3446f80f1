"""Connections, logins and limits. Each dialect is a sub-package that only translates."""
