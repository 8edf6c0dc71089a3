-- What detections have found, and how it is stored.

create or replace view hotspot.results as
select
    e.fid,
    e.run_id,
    d.name as dataset,
    e.event_id,
    e.radius,
    e.n,
    e.l,
    e.k,
    e.z,
    e.significance,
    e.p_value,
    e.q_value,
    e.is_hotspot,
    e.capped,
    e.time,
    e.category,
    e.count,
    e.edge_id,
    e.offset_m,
    e.geom
from hotspot_data.result as e
inner join hotspot_data.run as r on e.run_id = r.id
inner join hotspot_data.dataset as d on r.dataset_id = d.id;
comment on view hotspot.results is
'All that runs stored: their hotspots, and with --all or keep_all their other events too. Key: fid.';

create or replace view hotspot.hotspots as
select * from hotspot.results
where is_hotspot;
comment on view hotspot.hotspots is
'Events with significantly many others (n) on the streets (l) within their radius. Filter by run_id. Key: fid.';

create or replace view hotspot.zones as
select
    z.fid,
    z.run_id,
    d.name as dataset,
    z.rank,
    z.streets,
    z.radius,
    z.capped,
    z.observed,
    z.expected,
    z.observed / z.expected as ratio,
    z.l,
    z.z,
    z.p_value,
    z.q_value,
    z.event_id,
    z.edge_id,
    z.offset_m,
    z.geom,
    z.centre
from hotspot_data.zone as z
inner join hotspot_data.run as r on z.run_id = r.id
inner join hotspot_data.dataset as d on r.dataset_id = d.id;
comment on view hotspot.zones is
'The strongest hotspots that share no street, by rank, with the streets in their radius. Key: fid.';

create or replace view hotspot.hot_streets as
select
    s.fid,
    s.run_id,
    d.name as dataset,
    s.edge_id,
    s.name,
    s.events,
    s.hotspots,
    s.max_z,
    s.geom,
    s.node_id
from hotspot_data.hot_street as s
inner join hotspot_data.run as r on s.run_id = r.id
inner join hotspot_data.dataset as d on r.dataset_id = d.id;
comment on view hotspot.hot_streets is
'Each edge with events, and each junction, which has a node_id instead: how many, how many are hotspots,'
' and their highest z. Key: fid.';

create or replace view hotspot.run_cells as
select
    fid,
    run_id,
    level,
    x,
    y,
    hotspots,
    max_z,
    geom
from hotspot_data.run_cell;
comment on view hotspot.run_cells is 'A run''s hotspots in the same cells, and their highest z. Key: fid.';
