"""What each finding is judged by. interpret/signs.py says what the signs' names mean."""

from ecgcore.recipes.findings.fitting import WHOLE, Base, Ramp

_ANTERIOR = """
    least_r_ms_v2_v3_v4 r_ms_v2_v3_v4 most_q_ms_v1_v2 most_q_share_v2_v3_v4 at_30_share_v3
    at_20_mv_v2_v3 least_first_r_mv_v2_v3_v4 qrs_mv_v2 least_t_mv_v2_v3_v4 most_j_mv_v2_v3
    least_st_mv_v2_v3_v4 most_notching_v2_v3_v4
"""
_INFERIOR = """
    r_ms_iii_avf q_ms_iii_avf q_share_ii_iii_avf q_share_ii least_at_30_share_ii_avf at_30_mv_avf
    most_qrs_mv_ii_avf t_mv_iii_avf j_mv_iii_avf
"""
_LATERAL = """
    most_q_share_v5_v6 most_q_ms_i_avl_v5_v6 most_q_mv_i_avl least_r_mv_v5_v6
    least_at_30_share_i_avl_v5_v6 least_t_rise_mv_v5_v6 least_t_mv_i_avl_v5_v6
"""
_REPOLARISATION = """
    most_t_mv_ii_avf t_mv_v6 t_rise_mv_v6 most_t_rise_mv_i_avl most_t_mv_i_avl_v5_v6
    least_t_mv_i_ii_v4_v5_v6 least_t_mv_v2_v3_v4 least_t_share_i_ii_v4_v5_v6 t_share_i_ii_v4_v5_v6
    most_t_share_v1_v2_v3 t_mv_avr st_slope_i_ii_v4_v5_v6 least_st_mv_i_ii_v4_v5_v6 qtc_ms
    qrs_t_angle rate
"""
# A block or an infarct accounts for the ST-T change that comes with it.
_SECONDARY = """
    qrs_ms most_q_share_ii_avf_v2_v3_v4 least_r_ms_v2_v3_v4 most_notching_i_ii_v4_v5_v6
    most_first_r_mv_i_avl_v5_v6 r_peak_ms_v4 cornell_mv
"""
_VOLTAGE = """
    sokolow_lyon_mv cornell_mv gubner_mv chest_mv r_mv_i_avl_v5_v6 most_r_mv_v5_v6 r_mv_avl
    most_qrs_mv_ii_iii_avf qrs_t_angle most_t_mv_ii_avf st_mv_v5 least_t_mv_i_avl_v5_v6 qrs_ms
"""
_CONDUCTION = """
    pr_ms pr_segment_ms rate qrs_ms qrs_axis late_v1 late_v6 late_avr stroke_i r_share_v1
    notching_v1 r_peak_ms_v1 r_peak_ms_avl most_r_share_ii_iii_avf least_s_mv_ii_iii_avf late_v2
    late_v1_v2 notching_v1_v2 notching_i r_share_ii s_mv_avf st_slope_v1_v2 r_peak_ms_v1_v2
    notching_ii_iii_avf no_p_wave stroke_i_avl
"""
_CHAMBERS = """
    p_share_ii p_share_v1 pr_ms qrs_axis r_mv_v1 r_mv_v2 qrs_mv_v1 qrs_mv_v5 late_i st_mv_v2
    t_share_v5
"""

# Left bundle branch block, whose QRS is slow throughout, takes the R waves from V1 to V3 and may
# put Q waves in III and aVF.
_NOT_BLOCKED = ("stroke_i_avl", 32, 24)
_INFARCTION = (
    (("least_first_r_mv_v2_v3_v4", 0.25, 0), _NOT_BLOCKED),
    (("at_20_mv_v2_v3", 0.15, 0), _NOT_BLOCKED),
    (("most_q_ms_v1_v2", 25, 45), _NOT_BLOCKED),
    (("least_r_ms_v2_v3_v4", 32, 10),),
    (("most_q_share_v2_v3_v4", 2, 15),),
    (("most_notching_v2_v3_v4", 5, 40),),
    (("least_t_mv_v2_v3_v4", 0.05, -0.2),),
    (("at_30_mv_avf", 0.08, -0.03), _NOT_BLOCKED),
    (("q_share_ii_iii_avf", 12, 40),),
    (("q_share_ii", 8, 20),),
    (("q_ms_iii_avf", 20, 30),),
    (("most_qrs_mv_ii_avf", 1.0, 0.4),),
    (("most_j_mv_iii_avf", 0.03, 0.12),),
    (("least_at_30_share_i_avl_v5_v6", 12, -15),),
    (("most_q_share_v5_v6", 8, 25),),
    (("least_t_mv_i_ii_v4_v5_v6", 0.17, 0.02),),
)
_LEFT_AXIS = ("qrs_axis", -15, -50)
_FASCICULAR_BLOCK = (
    (_LEFT_AXIS,),
    (("most_r_share_ii_iii_avf", 55, 25),),
    (("least_s_mv_ii_iii_avf", 0.1, 0.6),),
    (("r_peak_ms_iii_avf", 45, 25),),
    # Left bundle branch block and inferior infarction also turn the axis to the left.
    (_LEFT_AXIS, _NOT_BLOCKED, ("late_v6", 15, -15)),
    (("stroke_i_avl", 24, 36),),
    (_LEFT_AXIS, ("first_r_mv_avf", 0.02, 0.12)),
)
_LONG_PR = (
    (("pr_ms", 160, 205),),
    (("pr_ms", 200, 230),),
    (("pr_segment_ms", 40, 100),),
    (("pr_ms", 160, 205), ("rate", 55, 95)),  # it should shorten as the rate rises
    (("no_p_wave", 0, 1),),  # one may be hidden in the T wave
)
_WIDE, _VERY_WIDE = ("qrs_ms", 110, 130), ("qrs_ms", 125, 160)
_SLOW_I, _BROAD_R_I = ("stroke_i", 18, 32), ("late_i", 5, 45)
_SLOW_V1, _DEEP_V1 = ("stroke_v1", 15, 28), ("middle_v1", -35, -70)
_LATE_R_V1, _LATE_PEAK_V1 = ("late_v1", 0, 50), ("r_peak_ms_v1", 50, 85)
_S_WAVE_I = ("late_i", 10, -20)
_LEFT_BLOCK = (
    (("qrs_ms", 90, 160),),
    (_WIDE, _DEEP_V1, _BROAD_R_I),
    (_DEEP_V1,),
    (("early_i_v6", -3, 8),),
    (("late_i_v6", 0, 45),),
    (("t_share_i", 10, -10),),
)
# Width alone does not part PTB-XL's complete blocks from its incomplete ones.
_RIGHT_BLOCK = (
    (_LATE_R_V1,),
    (_LATE_R_V1, _WIDE),
    (_LATE_R_V1, _VERY_WIDE),
    (_LATE_R_V1, ("least_late_i_v6", 5, -15)),
    (_LATE_R_V1, ("r_share_v1_v2", 50, 90)),
    (_LATE_R_V1, ("t_share_v2", 15, -15)),
)
_DOWN_I = (("p_share_i", 3, -3),), (("r_share_i", 60, 20),), (("t_share_i", 5, -15),)


def _block(finding: str, lead: str, *signs: Ramp) -> Base:
    """In one lead, a complete block is a wide QRS whose end points to the blocked side."""
    rules = ((_WIDE,), *((sign,) for sign in signs), (_WIDE, *signs[:2]))
    taught_by = "wide_rbbb" if finding == "rbbb" else ""
    return Base(finding, lead, written=rules, form=lead, taught_by=taught_by)


# A finding is given by the first of its bases whose leads the recording has.
SHIPPED = (
    Base("av_block_1", "all leads", written=_LONG_PR, taught_by="long_pr"),
    Base("lbbb", "I, V1 and V6", written=_LEFT_BLOCK),
    _block("lbbb", "V1", _DEEP_V1, _SLOW_V1, _VERY_WIDE),
    _block("lbbb", "I", _BROAD_R_I, _SLOW_I, ("early_i", -3, 8), _VERY_WIDE),
    Base("rbbb", "I, V1, V2 and V6", written=_RIGHT_BLOCK, taught_by="graded_rbbb"),
    _block("rbbb", "V1", _LATE_R_V1, _LATE_PEAK_V1, ("middle_v1", -10, -50)),
    _block("rbbb", "I", _S_WAVE_I),
    Base("lafb", "I, II and V6", written=_FASCICULAR_BLOCK),
    Base("lvh", WHOLE, _VOLTAGE),
    Base("infarction", WHOLE, written=_INFARCTION),
    Base("st_t", WHOLE, _REPOLARISATION + _SECONDARY),
    Base("anterior", WHOLE, _ANTERIOR),
    Base("inferior", WHOLE, _INFERIOR),
    Base("lateral", WHOLE, _LATERAL),
    # Swapping the arms inverts lead I and leaves V6; a heart on the right inverts both.
    Base("swapped_arms", "I and V6", written=(*_DOWN_I, (("i_like_v6", 30, -70),))),
    Base("swapped_arms", "I", written=_DOWN_I, form="I"),
)
# The rest of PTB-XL's five classes, which are scored but are no findings.
OTHER_CLASSES = (
    Base("normal", WHOLE, _ANTERIOR + _INFERIOR + _REPOLARISATION + _VOLTAGE + _CONDUCTION),
    Base("conduction", WHOLE, _CONDUCTION),
    Base("hypertrophy", WHOLE, _VOLTAGE + _CHAMBERS),
)
