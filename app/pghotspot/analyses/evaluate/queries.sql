-- new_evaluation --
-- A run with the schemes that it studies.
select
    hotspot_data.new_evaluation(
        %(dataset)s, hotspot_data.features_of(%(sites)s), coalesce(%(source)s, hotspot_data.source_of(%(sites)s)),
        %(given)s, %(since)s, %(before)s, %(categories)s::text[], %(queued)s,
        %(condition)s, %(within)s, st_geomfromwkb(%(boundary)s::bytea, 4326)
    );

-- scheme_features --
-- What a run was given.
select features::text from hotspot_data.scheme_input
where run_id = %(run_id)s;

-- layer_schemes --
-- By rank, with the columns of their file.
select
    rank,
    source_row,
    name,
    streets,
    begun,
    opened,
    sites,
    length_m,
    before,
    after,
    expected,
    theta,
    standard_error,
    low,
    high,
    naive,
    verdict,
    left_out,
    st_x(centre) as centre_longitude,
    st_y(centre) as centre_latitude,
    attributes::text as attributes,
    st_asbinary(geom) as geom
from hotspot.schemes
where run_id = %(run_id)s and (%(box)s::text is null or st_intersects(geom, %(box)s::text::geometry))
order by rank;

-- scheme_columns --
-- The columns of a study's file.
select * from hotspot_data.column_kinds(
    array(
        select attributes from hotspot.schemes
        where run_id = %(run_id)s
    ),
    %(columns)s::text[]
);

-- layer_effects --
-- That of all the schemes first.
select
    by_column,
    by_value,
    schemes,
    before,
    after,
    expected,
    theta,
    standard_error,
    low,
    high,
    naive,
    verdict
from hotspot.effects
where run_id = %(run_id)s
order by position;

-- ranked_schemes --
-- With the extent of each, to fly to.
select
    rank,
    source_row,
    name,
    streets,
    opened::text as opened,
    before,
    after,
    expected,
    theta,
    low,
    high,
    naive,
    verdict,
    left_out,
    array[st_x(centre), st_y(centre)] as centre,
    array[st_xmin(geom), st_ymin(geom), st_xmax(geom), st_ymax(geom)] as bounds
from hotspot.schemes
where run_id = %(run_id)s and rank >= %(first_rank)s
order by rank
limit %(most)s;
