Errors by view:
  command: python -m validation.walk_fit DATA
  version: 0.3.0
  machine: AMD EPYC, 2 cores
  header: [View, Method, Measured, 'Hip, °', 'Knee, °', 'Ankle, °', 'Speed, m/s', Slope]
  rows:
  - [front, lifter alone, 12 of 12, '5.1', '5.4', '5.4', '0.076', '0.78']
  - [front, fit, 12 of 12, '5.2', '5.4', '5.6', '0.092', '0.70']
  - [front, 'fit, known lens', 12 of 12, '5.0', '5.4', '5.7', '0.022', '0.93']
  - [back, lifter alone, 12 of 12, '5.4', '6.7', '5.9', '0.106', '0.71']
  - [back, fit, 12 of 12, '5.5', '6.9', '7.3', '0.115', '0.69']
  - [back, 'fit, known lens', 12 of 12, '5.6', '7.0', '7.4', '0.027', '0.89']
  - [oblique, lifter alone, 12 of 12, '2.7', '3.6', '5.1', '0.032', '0.86']
  - [oblique, fit, 12 of 12, '2.7', '3.6', '5.3', '0.031', '0.84']
  - [oblique, 'fit, known lens', 12 of 12, '2.8', '3.6', '5.3', '0.023', '0.89']
  - [side, lifter alone, 12 of 12, '2.6', '3.1', '5.1', '0.042', '0.91']
  - [side, fit, 12 of 12, '2.6', '3.1', '4.7', '0.018', '0.94']
  - ['side, panning', lifter alone, 12 of 12, '2.7', '3.1', '5.3', '0.035', '0.94']
  - ['side, panning', fit, 12 of 12, '2.6', '3.1', '5.0', '0.044', '0.91']
  - ['side, treadmill', lifter alone, 12 of 12, '3.3', '3.7', '5.4', '0.057', '0.93']
  - ['side, treadmill', fit, 12 of 12, '3.1', '3.6', '5.5', '0.053', '0.92']
  - ['back, following', lifter alone, 11 of 12, '6.8', '9.0', '12.9', '0.168', '1.00']
  - ['back, following', fit, 11 of 12, '6.8', '9.1', '13.1', '0.184', '0.97']
  - [front and oblique, two phones, 12 of 12, '3.2', '3.8', '5.0', '0.052', '0.88']
  - [side and front, two phones, 12 of 12, '2.9', '3.4', '4.2', '0.018', '0.94']
Deviations that survive:
  command: python -m validation.walk_fit DATA
  version: 0.3.0
  machine: AMD EPYC, 2 cores
  header: ['Share that is kept: lifter alone / fit', front, oblique, side]
  rows:
  - [Stiff knee, 80% / 80%, 98% / 98%, 96% / 96%]
  - [Crouch, 90% / 90%, 86% / 86%, 91% / 91%]
  - [Limp, 116% / 115%, 104% / 104%, 107% / 104%]
Two phones:
  command: python -m validation.walk_fit DATA
  version: 0.3.0
  machine: AMD EPYC, 2 cores
  header: ['Offset''s error, median, ms', A stride or more off, 'Refused: one walk', Two people, 'One person, 3% faster']
  rows:
  - ['8', '0', 0 of 24, 10 of 12, 3 of 12]
Computing time:
  command: python -m validation.walk_fit DATA
  version: 0.3.0
  machine: AMD EPYC, 2 cores
  header: ['Share of the video''s length, median', Largest]
  rows:
  - ['0.15', '0.31']
