-- Tiles for pg_tileserv, which passes only those parameters of an address that name an argument.
-- It writes their names unquoted, so none may be a reserved word such as `from`; and its preview sends '' for none.

create or replace function hotspot.named_tile(
    z integer, x integer, y integer,
    run_id text default '', analysis text default '', dataset text default '', category text default '',
    first_month text default '', last_month text default '', period text default '', source text default ''
) returns bytea
language plpgsql stable set search_path from current as $$
declare
    given jsonb := jsonb_build_object(
        'run_id', run_id, 'analysis', analysis, 'dataset', dataset, 'category', category, 'from', first_month,
        'to', last_month, 'period', period, 'source', source);
begin
    return hotspot.tile(z, x, y, (
        select coalesce(json_object_agg(key, case when value ~ '^\[".*"\]$' then value::json else to_json(value) end), '{}')
        from jsonb_each_text(given) where value <> ''));
end $$;
comment on function hotspot.named_tile is
'hotspot.tile with an argument for each filter, as pg_tileserv calls it. Several values are a list in JSON: ["a","b"].';

-- Martin takes a function's TileJSON from its comment.
create or replace function hotspot_data.describe_tiles(tilejson jsonb) returns void
language plpgsql set search_path from current as $$
begin
    execute format(
        'comment on function hotspot.tile is %L',
        tilejson || jsonb_build_object(
            'description', obj_description('hotspot.tile(integer, integer, integer, json)'::regprocedure, 'pg_proc')));
end $$;
