"""The web app: pages for staff who use no terminal, on the same tables and workers."""
