"""What JSON adds to the limits of the study service. docs/http.md lists these, and a test keeps it true."""

BODY_BYTES = 16 * 2**20  # parsed JSON takes many times the memory of its text
BODY_VALUES = 1_000_000
BODIES_BYTES = 64 * 2**20  # of all calls under way
SMALL_BODY_BYTES = 2**16  # these are let in regardless, so that no heartbeat waits for an import
BODY_PAUSE_SECONDS = 60
ANSWER_BYTES = 16 * 2**20
