alter table hotspot_data.run
add condition text,
add within text,  -- the file or the areas that the boundary came from
add boundary geometry (multipolygon, 4326),
add selected_length double precision;  -- LG of its streets; null until it has its selection, or if it needs none

alter table hotspot_data.analysis
add condition text,
add within text,
add boundary geometry (multipolygon, 4326);

-- The events that a run's condition and boundary have chosen, in the form of the ordering, until it ends.
create table hotspot_data.selection (
    run_id integer not null references hotspot_data.run on delete cascade,
    like hotspot_data.ordering including storage,
    primary key (run_id, edge_id)
);
alter table hotspot_data.selection drop dataset_id, drop version, drop extent;

-- The streets within a run's boundary, until it ends. A part of an edge has a negative id, as has its cut end.
create table hotspot_data.run_piece (
    run_id integer not null references hotspot_data.run on delete cascade,
    id integer not null,
    edge_id integer not null,
    source integer not null,
    target integer not null,
    low double precision not null,
    high double precision not null,
    primary key (run_id, id)
);

drop function if exists hotspot_data.new_study, hotspot_data.new_analysis, hotspot.kfunction;
call pg_temp.set_aside('hotspot.detect');
call pg_temp.set_aside('hotspot.create_analysis');
call pg_temp.set_aside('hotspot.scan');
call pg_temp.set_aside('hotspot.create_scan_analysis');
call pg_temp.set_aside('hotspot.density');
call pg_temp.set_aside('hotspot.concentration');
call pg_temp.set_aside('hotspot.count_by_area');

-- A row is of an edge, or of a junction with the events that lie on it.
alter table hotspot_data.hot_street alter edge_id drop not null, add node_id integer;
