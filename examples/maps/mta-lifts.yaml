# The New York MTA lift outages, as collected in github.com/jeremiak/mta-elevator-outages.
format: 1
columns:
  component: elevator
  start: out_of_service
  end: first_missed  # estimated_return is only a forecast
  kind: reason
kinds:
  Under Investigation: failure
  Repair*: failure
  "*": maintenance
assets:  # elevators_elevator.csv, for init --assets
  component: mta_id
