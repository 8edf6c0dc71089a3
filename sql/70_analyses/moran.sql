-- Moran's I and Gi* on sites.

create or replace view hotspot.moran_sites as
select
    s.fid,
    s.run_id,
    d.name as dataset,
    s.site_id,
    s.kind,
    s.name,
    s.streets,
    s.length_m,
    s.observed,
    s.expected,
    s.relative_count,
    s.neighbours,
    s.local_i,
    s.gi_star,
    s.p_value,
    s.q_value,
    s.pattern,
    s.cluster_rank,
    s.geom
from hotspot_data.moran_site as s
inner join hotspot_data.run as r on s.run_id = r.id
inner join hotspot_data.dataset as d on r.dataset_id = d.id;
comment on view hotspot.moran_sites is
'Every site with the local Moran''s I and Gi* of its relative_count. pattern is null unless q_value is significant.
Key: fid.';

create or replace view hotspot.moran_clusters as
select
    c.fid,
    c.run_id,
    d.name as dataset,
    c.rank,
    c.streets,
    c.peak,
    c.sites,
    c.length_m,
    c.observed,
    c.expected,
    c.gi_star,
    c.q_value,
    c.geom,
    c.centre
from hotspot_data.moran_cluster as c
inner join hotspot_data.run as r on c.run_id = r.id
inner join hotspot_data.dataset as d on r.dataset_id = d.id;
comment on view hotspot.moran_clusters is
'Hot sites that are neighbours, joined, and ranked by their events beyond those of similar sites. Key: fid.';

create or replace view hotspot_data.stretches_moran_clusters as
select
    c.run_id,
    c.rank,
    p.*
from hotspot_data.moran_cluster as c
cross join lateral unnest(c.edge_ids, c.lows, c.highs) as p (edge_id, low, high);

create or replace view hotspot_data.tile_moran_sites as
select
    run_id,
    geom,
    name,
    pattern,
    observed,
    expected::real as expected,
    gi_star::real as gi_star,
    q_value::real as q_value,
    -gi_star as priority
from hotspot.moran_sites
where pattern is not null;

create or replace function hotspot_data.checked_moran(given jsonb) returns jsonb
language sql set search_path from current as $$
    select hotspot_data.check_replicates(given, 1),
        hotspot_data.check_metres('distance', (given ->> 'distance')::float8, 0);
    select given;
$$;

create or replace function hotspot.moran(
    dataset text, distance double precision default 200, replicates integer default 999, seed bigint default 0,
    significance double precision default 0.95,
    since timestamptz default null, before timestamptz default null, categories text[] default null,
    condition text default null, within text default null
) returns integer
language sql set search_path from current as $$
    select hotspot_data.new_study(
        coalesce(dataset, ''), 'moran', to_jsonb(given), since, before, categories, true, condition, within)
    from (select distance, replicates, seed, significance) as given
$$;
comment on function hotspot.moran is
'Queue Moran''s I and Gi* on sites, and give its run_id. The global I is moran_i in the summary of hotspot.runs. See
hotspot.moran_sites and hotspot.moran_clusters.';
