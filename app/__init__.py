"""Gridclear: a clearing house for local electricity markets."""
