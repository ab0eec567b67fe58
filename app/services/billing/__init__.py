"""Billing runs and invoices."""
