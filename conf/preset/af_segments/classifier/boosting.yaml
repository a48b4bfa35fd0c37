rounds: 100
class_weight: balanced
