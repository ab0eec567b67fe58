"""Importing meter files."""
