# Shell functions for the manual's examples. Set URL and KEY, then: source docs/examples/shell.sh

# api PATH [CURL OPTIONS]: send a request to $URL/v1 with $KEY, and print the reply.
api() {
    local options=(-sS --fail-with-body -H "Authorization: Bearer ${KEY:?is not set}")
    if [ -t 1 ]; then options+=(-w '\n'); fi  # so that the next prompt starts on a new line
    curl "${options[@]}" "${URL:?is not set}/v1$1" "${@:2}"
}

# csv PATH [CURL OPTIONS]: the same, with standard input as a CSV body.
csv() { api "$@" -H 'Content-Type: text/csv' --data-binary @-; }

# field NAME: print that field of a reply, or of a list's first item. Without it, show the reply and fail.
field() {
    python3 -c '
import json, sys
reply = sys.stdin.read()
try:
    row = json.loads(reply)
    print(row.get("items", [row])[0][sys.argv[1]])
except (ValueError, LookupError):
    sys.exit(f"The reply has no {sys.argv[1]}: {reply}")' "$1"
}

id_of() { field id; }
