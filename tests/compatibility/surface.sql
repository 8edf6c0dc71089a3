-- The facts of schemas hotspot and hotspot_layers, in the form that surface.py describes.
with routines as (
    select oid, 'function hotspot.' || proname as subject, proargnames, proargmodes,
        coalesce(proallargtypes, proargtypes::oid[]) as types, proretset, prorettype
    from pg_proc where pronamespace = 'hotspot'::regnamespace
),
parameters as (
    select r.subject, p.name, format_type(p.type, null) as type, p.mode in ('o', 't') is true as is_result,
        row_number() over (partition by r.oid, p.mode in ('o', 't') is true order by p.number) as position,
        pg_get_function_arg_default(r.oid, p.number::integer) as fallback
    from routines as r, unnest(r.proargnames, r.proargmodes, r.types) with ordinality as p (name, mode, type, number)
),
views as (
    select oid, format('view %s.%s', relnamespace::regnamespace, relname) as subject
    from pg_class where relkind = 'v' and relnamespace::regnamespace::text in ('hotspot', 'hotspot_layers')
),
roles as (select unnest(array['hotspot_reader', 'hotspot_analyst', 'hotspot_admin']) as role)
select format('%s: returns %s%s', subject, case when proretset then 'setof ' end, format_type(prorettype, null))
from routines
union all
select format('%s: %s %s is %s %s', subject, case when is_result then 'column' else 'argument' end, position, name, type)
from parameters
union all
select subject || ': ' || coalesce(name || ' defaults to ' || fallback, 'requires ' || name)
from parameters where not is_result
union all
select format('%s: %s may call it', subject, role) from routines, roles where has_function_privilege(role, oid, 'execute')
union all
select format('%s: column %s is %s %s', subject, attnum, attname, format_type(atttypid, atttypmod))
from views inner join pg_attribute on attrelid = oid
union all
select format('%s: %s may select', subject, role) from views, roles where has_table_privilege(role, oid, 'select')
