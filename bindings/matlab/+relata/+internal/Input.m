classdef Input
    % An input of a step that is no constant. Its OPTIONS are pairs of names and values.
    properties
        kind
        members
        options = {}
    end

    methods

        function self = Input(kind, members)
            self.kind = kind;
            self.members = members;
        end

        function described = describe(self)
            described = struct('relata_input', self.kind, 'members', {self.members}, ...
                               'options', {self.options}, 'columns', {{}}, 'folder', pwd());
            if strcmp(self.kind, 'rows') && isa(self.members{1}, 'relata.Expr')
                [described.members{1}, described.columns] = selection(self.members{1});
            end
        end

    end
end
