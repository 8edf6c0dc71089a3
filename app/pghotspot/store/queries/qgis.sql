-- runs_for_project --
-- A dataset's finished runs, the newest first. Of a standing analysis, only the one that its layers show.
select r.* from hotspot.runs as r
left join hotspot.analyses as a on r.analysis = a.name
where r.dataset = %(dataset)s and r.status = 'done' and coalesce(r.run_id = a.run_id, true)
order by r.run_id desc;

-- network_bounds --
-- In degrees.
select bounds from hotspot.networks
where name = %(name)s;

-- area_set_bounds --
-- In degrees.
select array[min(st_xmin(geom)), min(st_ymin(geom)), max(st_xmax(geom)), max(st_ymax(geom))] as bounds
from hotspot.areas
where area_set = %(name)s;

-- servers_zone --
-- The time zone with which a connection begins.
select reset_val from pg_settings
where name = 'TimeZone';
