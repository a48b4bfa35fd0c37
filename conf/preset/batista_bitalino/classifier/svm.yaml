defaults:
  - /preset/batista/classifier/svm@_here_
