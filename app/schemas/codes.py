"""The stable codes of errors. A program acts on these, because the words beside them may change."""

# What a refusal is called when nothing more is known of it.
GENERAL = {
    401: "unauthenticated",
    403: "forbidden",
    404: "not_found",
    405: "method_not_allowed",
    408: "body_timed_out",
    409: "conflict",
    413: "too_large",
    415: "unsupported_media_type",
    422: "invalid",
    429: "too_many",
    500: "internal_error",
    503: "unavailable",
}

# A released code keeps its name and its meaning.
MEANINGS = {
    "unauthenticated": "There is no key, or it is not known.",
    "forbidden": "The key's holder may not do this.",
    "operator_only": "This needs the operator's key.",
    "not_found": "There is no such thing, or it is somebody else's.",
    "method_not_allowed": "The route does not take this method.",
    # The request itself
    "invalid": "A value is not allowed.",
    "required": "A required field is missing.",
    "unknown_field": "The field is not known, or cannot be changed.",
    "invalid_json": "The body is not JSON.",
    "not_utf8": "The JSON is not in UTF-8.",
    "unsupported_media_type": "The route does not read this type of body.",
    "too_large": "The request is past a limit on size.",
    "body_timed_out": "The body stopped arriving.",
    "unknown_participant": "The market has no participant with this id or name.",
    "not_a_block_start": "The time is not the start of one of the market's blocks.",
    "repeated_row": "An earlier item of the batch is for the same thing.",
    # The market's rules and state
    "conflict": "The request clashes with what is stored.",
    "block_closed": "The block's gate has passed, or the block is cleared.",
    "cap_exceeded": "The participant would buy or sell more in the block than its cap allows.",
    "self_trade": "The participant would trade with itself.",
    "price_out_of_range": "The price is outside the market's bounds.",
    "quantity_too_small": "The quantity is below the market's minimum.",
    "participant_inactive": "The participant is not active at that time.",
    "participant_in_use": "Something refers to the participant, so it cannot be removed.",
    "meter_in_use": "Another participant has this meter id at the same time.",
    "not_grid_aware": "This needs a market with `grid_aware` matching.",
    "unsupported_vector_group": "The three-phase check cannot model one of the network's transformers.",
    # Meters and bills
    "unknown_meter": "No participant has this meter id at that time.",
    "layout_needed": "The file cannot be read without a layout.",
    "unreadable_file": "The meter file cannot be read, or contradicts its layout.",
    "fee_final": "The block is cleared, so its network fee cannot change.",
    "member_of_another_community": "The participant is in another community at that time.",
    "community_in_use": "The community has shared energy, so it cannot be removed.",
    "billing_gaps": "Readings in the period are missing, unsettled or implausible.",
    "billing_overlap": "A final billing run already covers part of the period.",
    "billing_final": "The billing run is final, and cannot change.",
    # Retries
    "idempotency_key_reused": "The `Idempotency-Key` was already used for a different request.",
    "request_in_progress": "The first request with this `Idempotency-Key` is still running.",
    "reply_unavailable": "The request was done before, and its reply can no longer be read.",
    # A key's shares
    "too_many": "The key is past one of its limits.",
    "rate_limited": "The key has made too many requests in this minute.",
    "too_many_writes": "The key has written too much today.",
    "too_many_open_orders": "The participant has too many open orders and contracts.",
    "too_many_requests_at_once": "The key has too many requests under way.",
    "too_many_streams": "The key has too many event streams open.",
    "too_many_exports": "The key has too many CSV exports under way.",
    "too_much_uploading": "The bodies of the key's requests under way are too large together.",
    "too_much_unread": "The key has left too much of its replies unread.",
    # The service
    "unavailable": "The database or a solver is not available.",
    "service_busy": "The service has no room for the request now.",
    "internal_error": "Something went wrong in the service.",
}
