"""The shapes of requests and replies. Routes publish them, and services take the requests as they are."""
