# A Signal K server on this computer. See docs/stacks/signalk.md.
/**/signalk_bridge:
  ros__parameters:
    signalk_url: http://localhost:3000
    # With no token, it asks the server for access, which you approve there.
    # signalk_token_file: /etc/ouc/signalk.token
