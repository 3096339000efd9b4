# Work orders for five excavators (Hodkiewicz and Ho 2016, as published with NIST's nestor).
# They have a date and no end, so all of one day's breakdown orders are one failure of no length.
# The machines served in different years: give each its in_service and retired in the plant file.
format: 1
columns:
  time: BscStartDate
  kind: PMType
  note: OriginalShorttext
kinds:
  PM01: [failure, repair]
  PM??: ignore
