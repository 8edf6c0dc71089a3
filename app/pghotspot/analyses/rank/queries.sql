-- layer_sites --
-- By rank. The events of each category become a column.
with counted as materialized (
    select jsonb_object_keys(summary -> 'share_by_category') as category from hotspot.runs
    where run_id = %(run_id)s
)

select
    s.rank,
    s.site_id,
    s.kind,
    s.name,
    s.streets,
    s.length_m,
    s.observed,
    s.predicted,
    s.predicted_low,
    s.predicted_high,
    s.per,
    s.excess,
    s.stability,
    s.harm,
    s.predicted_harm,
    s.previous_rank,
    s.tier,
    st_x(s.centre) as centre_longitude,
    st_y(s.centre) as centre_latitude,
    (
        select jsonb_object_agg('observed_' || k.category, coalesce(s.by_category -> k.category, '0'))
        from counted as k
    )::text as attributes,
    st_asbinary(s.geom) as geom
from hotspot.sites as s
where s.run_id = %(run_id)s and (%(box)s::text is null or st_intersects(s.geom, %(box)s::text::geometry))
order by s.rank;

-- site_categories --
-- The columns that a ranking's categories make.
select
    'observed_' || jsonb_object_keys(summary -> 'share_by_category') as name,
    'whole' as kind
from hotspot.runs
where run_id = %(run_id)s
order by name;

-- layer_site_residuals --
-- Along the curve.
select
    expected,
    residual,
    bound
from hotspot.site_residuals
where run_id = %(run_id)s
order by expected;

-- ranked_sites --
-- With the extent of each, to fly to.
select
    rank,
    site_id,
    kind,
    name,
    streets,
    length_m,
    observed,
    by_category,
    predicted,
    predicted_low,
    predicted_high,
    per,
    excess,
    stability,
    harm,
    predicted_harm,
    array[st_x(centre), st_y(centre)] as centre,
    array[st_xmin(geom), st_ymin(geom), st_xmax(geom), st_ymax(geom)] as bounds
from hotspot.sites
where run_id = %(run_id)s and rank >= %(first_rank)s
order by rank
limit %(most)s;
