Keypoints alone:
  command: python -m validation.moving_camera DATA keypoints traps
  version: 0.3.0
  machine: AMD EPYC, 2 cores
  header: [Walks, Way followed, Number, Still, Moving, No fit]
  rows:
  - [Patients, 0%, '70', '65', '1', '4']
  - [Patients, 30%, '70', '2', '64', '4']
  - [Patients, 100%, '70', '1', '66', '3']
  - [Healthy, 0%, '29', '29', '0', '0']
  - ['Healthy, from the front', 0%, '21', '21', '0', '0']
  - ['Healthy, from the side', 0%, '19', '19', '0', '0']
