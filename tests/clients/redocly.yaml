extends: [recommended-strict]
telemetry: "off"
rules:
  info-license: "off" # The project names no licence.
  operation-4xx-response: "off" # /health takes no input and no key.
  no-unused-components: "off" # OpenAPI 3.1 has no place from which to refer to a stream's `Event`.
