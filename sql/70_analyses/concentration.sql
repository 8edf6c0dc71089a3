-- Concentration, by the sizes of Voronoi cells.

create or replace view hotspot.voronoi_cells as
select
    fid,
    run_id,
    node,
    size,
    ratio,
    depth,
    events,
    nodes,
    geom
from hotspot_data.voronoi_cell;
comment on view hotspot.voronoi_cells is
'Each marked node with the nodes nearest to it by hops; ratio is their number over the mean. Key: fid.';

create or replace view hotspot.cell_sizes as
select
    run_id,
    size,
    observed,
    theory,
    simulated,
    low,
    high
from hotspot_data.cell_size;
comment on view hotspot.cell_sizes is
'How many Voronoi cells have each size, up to the next row''s: as observed, in theory, and in the simulations.';

create or replace view hotspot_data.tile_voronoi_cells as
select
    run_id,
    geom,
    size,
    events,
    ratio::real as ratio,
    size as priority
from hotspot.voronoi_cells;

create or replace function hotspot_data.checked_concentration(given jsonb) returns jsonb
language sql set search_path from current as $$
    select hotspot_data.check_replicates(given, 1),
        hotspot_data.check_choice('null model', given ->> 'null_model', array['auto', 'theory', 'simulated']);
    select hotspot_data.refuse(format('Beta cannot be %s.', given ->> 'beta'), 'Give a share from 0 to 1.')
    where ((given ->> 'beta')::float8 between 0 and 1) is not true;
    select given;
$$;

create or replace function hotspot.concentration(
    dataset text, replicates integer default 999, seed bigint default 0,
    significance double precision default 0.95, null_model text default 'auto',
    beta double precision default 0.75, since timestamptz default null, before timestamptz default null,
    categories text[] default null,
    condition text default null, within text default null
) returns integer
language sql set search_path from current as $$
    select hotspot_data.new_study(
        coalesce(dataset, ''), 'concentration', to_jsonb(given), since, before, categories, true, condition, within)
    from (select replicates, seed, significance, null_model, beta) as given
$$;
comment on function hotspot.concentration is
'Queue a test of whether events are concentrated, and give its run_id. The verdict is in the run''s summary.';

create or replace function hotspot_data.new_graph_study(
    sources text[], targets text[], marked text[], given jsonb, queued boolean
) returns integer
language plpgsql security definer set search_path from current as $$
declare
    made integer;
begin
    if (cardinality(sources) = cardinality(targets) and cardinality(marked) > 0) is not true
        or array_ndims(sources) * array_ndims(targets) * array_ndims(marked) is distinct from 1
        or array_position(sources || targets || marked, null) is not null
    then
        perform hotspot_data.refuse(
            'Each edge needs both its nodes, and some nodes must be marked.',
            'Give sources and targets as flat arrays of one length, with no null.');
    end if;
    made := hotspot_data.new_study(null, 'concentration', given, null, null, null, queued);
    insert into hotspot_data.edge_list values (made, sources, targets, marked);
    return made;
end $$;

create or replace function hotspot.graph_concentration(
    sources text[], targets text[], marked text[], replicates integer default 999, seed bigint default 0,
    significance double precision default 0.95, null_model text default 'auto', beta double precision default 0.75
) returns integer
language sql set search_path from current as $$
    select hotspot_data.new_graph_study(sources, targets, marked, to_jsonb(given), true)
    from (select replicates, seed, significance, null_model, beta) as given
$$;
comment on function hotspot.graph_concentration is
'Like hotspot.concentration, for a plain edge list and the names of its marked nodes.';

create or replace function hotspot_data.after_concentration(this hotspot_data.run, earlier integer) returns void
language sql set search_path from current as $$
    delete from hotspot_data.edge_list where run_id = this.id
$$;
