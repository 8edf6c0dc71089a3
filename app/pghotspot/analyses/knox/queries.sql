-- layer_near_repeats --
-- Row by row.
select
    from_m,
    to_m,
    from_days,
    to_days,
    observed,
    expected,
    ratio,
    low,
    high,
    p_value,
    adjusted_p_value,
    is_significant,
    is_significant_alone
from hotspot.near_repeats
where run_id = %(run_id)s
order by to_m, to_days;
