"""Work that needs the numerical stack. It runs in solver processes; an API process never imports it."""
