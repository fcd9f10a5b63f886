version: v2
lint:
  use:
    - STANDARD
    - COMMENTS
    - UNARY_RPC
breaking:
  use:
    - FILE
