-- Network kernel density.

create or replace view hotspot.densities as
select
    p.fid,
    p.run_id,
    d.name as dataset,
    p.edge_id,
    p.name,
    p.offset_m,
    p.length_m,
    p.events,
    p.events / p.length_m as density,
    p.ratio,
    p.geom
from hotspot_data.density as p
inner join hotspot_data.run as r on p.run_id = r.id
inner join hotspot_data.dataset as d on r.dataset_id = d.id;
comment on view hotspot.densities is
'Kernel density on pieces of street, in events a metre; ratio is that over the network''s mean. Key: fid.';

create or replace view hotspot_data.tile_densities as
select
    run_id,
    geom,
    round(density::numeric, 4)::real as density,
    round(ratio::numeric, 1)::real as ratio,
    -ratio as priority
from hotspot.densities;

create or replace function hotspot_data.checked_density(given jsonb) returns jsonb
language plpgsql set search_path from current as $$
begin
    perform hotspot_data.check_metres('bandwidth', (given ->> 'bandwidth')::float8, 1),
        hotspot_data.check_choice('kernel', given ->> 'kernel', array['quartic', 'epanechnikov', 'triangular', 'uniform']);
    given := jsonb_build_object('piece_length', (given ->> 'bandwidth')::float8 / 10) || given;
    perform hotspot_data.check_metres('length of a piece', (given ->> 'piece_length')::float8, 0.1);
    return given;
end $$;

create or replace function hotspot.density(
    dataset text, bandwidth double precision default 200, piece_length double precision default null,
    kernel text default 'quartic', since timestamptz default null, before timestamptz default null,
    categories text[] default null,
    condition text default null, within text default null
) returns integer
language sql set search_path from current as $$
    select hotspot_data.new_study(
        coalesce(dataset, ''), 'density', to_jsonb(given), since, before, categories, true, condition, within)
    from (select bandwidth, piece_length, kernel) as given
$$;
comment on function hotspot.density is 'Queue a kernel density, and give its run_id. See hotspot.densities.';
