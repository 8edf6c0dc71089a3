-- The global network K-function, and cross-K.

create or replace view hotspot.kfunction as
select
    run_id,
    radius,
    k,
    expected,
    low,
    high
from hotspot_data.k_value;
comment on view hotspot.kfunction is 'Global K by radius, with the mean, least and greatest of its simulations.';
