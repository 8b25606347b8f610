function db = gait(varargin)
    % Two subjects, with two sessions of two trials, and a function for each table. The first trial of
    % each session is on the left.
    db = relata.open(varargin{:});
    db.declare(fullfile(fileparts(mfilename('fullpath')), 'gait.rel'));
    db.generate(pwd());
    rehash();
    Subject().insert(struct('subject', [1 2]));
    Session().insert(struct('subject', {1 1 2 2}, 'session', {'A' 'BL' 'A' 'BL'}));
    for trial = 1:2
        Trial().insert(setfield(Session().load_all(), 'trial', trial));
    end
    keys = Trial().load_all();
    Side().save(setfield(keys, 'value', repmat({'L'; 'R'}, 4, 1)));
    Speed().save(setfield(keys, 'value', 1 + (0:7) / 8));
    StepLength().save(setfield(keys, 'value', (0:7) / 4));
    Signal().save(setfield(keys, 'value', num2cell((0:7)' + [0 1 2], 2)));
end
