-- How fine a match is, in Nominatim's terms. Answers from before have none, and are asked for again.
alter table hotspot_data.geocoded add column place_rank smallint;

-- These were taken for plain files, and so gave only their first page.
update hotspot_data.feed set kind = 'socrata', mark = '{}'
where kind = 'http' and source ~* '/api/v3/views/[a-z0-9]{4}-[a-z0-9]{4}/query(\.\w+)?/?(\?|$)';
