# Only five, since mitdb has few patients with AF.
keep:
  - rhythm.irregularity.usual_median
  - rhythm.irregularity.unrepeated_median
  - rhythm.p_wave.likeness_median
  - rhythm.p_wave.clarity_median
  - rhythm.p_wave.steadiness_median
