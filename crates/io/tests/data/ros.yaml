/**:
  ros__parameters:
    frame: base_link
    gains:
    - 1.0
    - 0.1
    - 0.0
    rate: 100
    tam:
    - - 1.5
      - -2.0
      - 0.25
    - - 3.0
      - 0.0
      - -4.0
