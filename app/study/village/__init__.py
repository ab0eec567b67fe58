"""The demo's village: a made-up market that has run for weeks, up to today by the real clock."""
