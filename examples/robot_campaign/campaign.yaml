# Measured channels of the WSR Toolbox dataset. README.md says how to make the records.
datasets:
  robot-los:
    description: A robot's antenna and three fixed nodes in line of sight (WSR Toolbox dataset)
    files: records/los
    origin: measured
    interpolated: true
    users: 3
  robot-nlos:
    description: The same without a line of sight (WSR Toolbox dataset)
    files: records/nlos
    origin: measured
    interpolated: true
    users: 3
