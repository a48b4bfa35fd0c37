of:
  - subset:
      drop: ["waveform.*"]
      base: {boosting: {rounds: 800, learning_rate: 0.03, leaves: 24, feature_share: 0.2}}
  - record_resnet: {epochs: 15, validation: 0, class_weight: null}
  - subset: # alone, the waveform teaches a network what the features do not say
      keep: ["waveform.*"]
      base: {record_resnet: {epochs: 15, validation: 0, class_weight: null}}
