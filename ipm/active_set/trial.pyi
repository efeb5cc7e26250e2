from ipm.active_set.dual_method import DualMethod

class Trial(DualMethod):
    is_warm: bool
